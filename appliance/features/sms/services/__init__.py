"""Text messages, through gammu-smsd and its folders."""
