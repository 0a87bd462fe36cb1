"""What the tests return, and how it is shown."""
