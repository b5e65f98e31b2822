"""What the user gets back, and how it prints."""

from symfix.results import long_numbers

long_numbers.allow()
