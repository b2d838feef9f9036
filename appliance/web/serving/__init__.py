"""What happens to a request before the site sees it: its terms, its body and its queue."""
