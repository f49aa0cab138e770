"""What a reader sees: lists, search and favourites."""
