"""What the page shows, worded and rounded here so that the browser only lays it out."""
