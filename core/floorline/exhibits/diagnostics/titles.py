"""The titles by which one page of diagnostics refers to another."""

from floorline.wording import counted

SCORECARD = "Scorecard"
SELECTION = "Selection"
NORMALITY = "Normality"
CLUSTERING = "Clustering"
CALIBRATION = "Calibration"
BOOTSTRAP = "Bootstrap"
OVERSAMPLING = "Oversampling"
SUBJECT = "Series or fund"


def horizon(years: int) -> str:
    return counted(years, "year")
