"""Daily life: notices, calls for help, volunteers and the health watch."""
