"""What an administrator does now and then."""
