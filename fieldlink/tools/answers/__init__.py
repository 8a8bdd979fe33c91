"""What a surveyor asks of a result at the tripod: the last shot, the backsights, a free station, and an inverse."""
