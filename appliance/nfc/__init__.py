"""Card readers and the gate's signals. A reader's library is imported only when such a reader is found."""
