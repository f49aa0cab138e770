"""What people edit, kept in ZODB. Each class's dotted path is part of the stored format."""
