"""Systems whose components age or are repaired, and systems with continuous states."""
