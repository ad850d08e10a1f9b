"""Speed, measured side by side with other libraries. Run with ``python make.py bench``."""
