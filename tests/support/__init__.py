"""What tests share. Every person in the tests is fictional."""
