"""From sheets and a mapping to `PlantData`. Nothing here guesses."""
