"""What every subject of the store stands on: the database, the journal, schemas and derived tables."""
