"""What a survey will achieve, before anything is measured."""
