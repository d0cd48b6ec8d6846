"""Page records, their store and their exports."""
