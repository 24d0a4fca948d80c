// The API's types for a running campaign. They lie apart, so that its declarations reach none of our internals.
import type { Manifest } from "../results/manifest.js";
import type { Outcome } from "../results/row.js";

export interface Progress {
  /** Rows so far, those of earlier runs included. */
  done: number;
  /** Rows at the end, unless the campaign stops early. */
  total: number;
  counts: Record<Outcome, number>;
}

export interface RunControl {
  /** Stops the campaign. What has finished is kept, and the result says that it is not complete. */
  signal?: AbortSignal;
  /** Called before the first fault and after each batch. */
  onProgress?(progress: Progress): void;
  /** Receives sentences for the user: where results go, and warnings. */
  onNotice?(text: string): void;
}

export interface CampaignResult {
  folder: string;
  manifest: Manifest;
  /** Table 1 and the main findings, as plain text. null unless the campaign is complete. */
  summary: string | null;
}
