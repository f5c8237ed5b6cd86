"""What a study adds to the usual names of its fates: the names that users give, and colours."""
