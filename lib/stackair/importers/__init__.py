"""Others' formats in. A reader simulates nothing."""
