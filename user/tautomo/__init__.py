"""Migration velocity analysis by reflection tomography in vertical traveltime and in depth."""
