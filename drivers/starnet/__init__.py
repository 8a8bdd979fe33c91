"""MicroSurvey STAR*NET: projects, data files and listings."""
