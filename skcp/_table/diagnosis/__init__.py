"""Why a table cannot be read, and what to advise. A good table hardly passes through here."""
