"""The language of notions and closed conditions: its trees, how they are read, analysed, evaluated and shown."""
