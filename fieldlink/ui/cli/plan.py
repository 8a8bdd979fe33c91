"""The command that predicts a survey's precision."""

import json

import typer

from fieldlink.ui.cli.options import JobOrFiles, Json


def plan(job_or_files: JobOrFiles, as_json: Json = False) -> None:
    """Predict ellipses, redundancy and detectable blunders from approximate points and intended sightings."""
    from fieldlink.job.folder import Job
    from fieldlink.tools.preanalysis.prediction import predict

    prediction = predict(Job.of(job_or_files))
    if as_json:
        print(json.dumps(prediction.to_dict()))
    else:
        from fieldlink.ui.terminal.plan_view import show_prediction
        from fieldlink.ui.terminal.view import make_console

        show_prediction(make_console(), prediction)
    raise typer.Exit(0 if prediction.passed else 1)
