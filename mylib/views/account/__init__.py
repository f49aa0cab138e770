"""A reader's own pages, from registering to deleting the account."""
