"""Networks that version 0.1.0 trained. They are served as they were, and no new ones are made."""
