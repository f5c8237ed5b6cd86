"""What the user types and undoes: the text of the rules, Undo and Redo, and the saved study."""
