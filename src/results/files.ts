/** The files of a result folder. */
export const MANIFEST_FILE = "campaign.json";
export const FAULTS_FILE = "faults.csv";
/** Made from those two, and out of date as soon as they change. */
export const REPORT_FILES = [
  "table1.csv",
  "outcomes.csv",
  "authors.csv",
  "authors-groups.csv",
  "report.html",
] as const;
export const USER_CELLS_FOLDER = "cells";
export const KERNEL_FOLDER = "kernel";
