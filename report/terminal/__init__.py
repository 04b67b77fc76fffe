"""Rich views. Users' text is always wrapped in Text, so it is never read as markup."""
