"""What the checks of document scanners and of film digitisers share."""
