"""All SQL. Functions take a connection, so that their caller decides the transaction."""
