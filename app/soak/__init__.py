"""The soak: many seeded faults and recoveries in one session, on loopback."""
