"""What a survey shows to be wrong or unchecked: symptoms, gaps and the verdict on a setup."""
