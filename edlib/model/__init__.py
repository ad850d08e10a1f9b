"""The physics: units, losses, networks and the judge of a dispatch. No search lives here."""
