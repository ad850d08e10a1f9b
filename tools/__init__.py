"""The parts of make.py that need the installed packages. It runs them inside .venv."""
