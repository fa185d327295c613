"""Parts that several kinds share. No kind imports another, so they stand here."""
