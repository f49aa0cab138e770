"""What each database costs and how much it is used, for the decision to renew it."""
