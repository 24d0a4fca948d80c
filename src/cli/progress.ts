// A campaign's progress on standard error: a bar on a terminal, and a line now and then in a log.
import { Presets, SingleBar } from "cli-progress";
import type { Progress } from "../campaign/control.js";
import { FAILED_OUTCOMES, RECOVERED_OUTCOMES } from "../results/row.js";
import { formatCount } from "../support/count.js";
import { formatDuration } from "../support/duration.js";

const LOG_INTERVAL_MS = 10_000;

function describe({ done, total, counts }: Progress, rate: number): string {
  const manifested = [...RECOVERED_OUTCOMES, ...FAILED_OUTCOMES].reduce(
    (sum, outcome) => sum + (counts[outcome] ?? 0),
    0,
  );
  const pace =
    rate > 0
      ? [`${formatCount(Number(rate.toPrecision(3)))}/s`, `${formatDuration((total - done) / rate)} left`]
      : [];
  return [
    `${formatCount(done)}/${formatCount(total)} faults`,
    ...pace,
    `${formatCount(manifested)} manifested`,
  ].join(", ");
}

export class ProgressDisplay {
  private readonly bar = new SingleBar(
    {
      format: "{bar} {percentage}% {text}",
      barsize: 16,
      linewrap: true,
      stream: process.stderr,
      gracefulExit: false,
    },
    Presets.shades_classic,
  );
  /** The rate counts this run's faults only, not those that it resumed from. */
  private first: { done: number; time: number } | null = null;
  private text = "";
  private loggedAt = performance.now();

  update(progress: Progress): void {
    const time = performance.now();
    const { done, total } = progress;
    if (this.first === null) this.bar.start(total, done, { text: "" });
    this.first ??= { done, time };
    this.text = describe(progress, (1000 * (done - this.first.done)) / (time - this.first.time));
    if (process.stderr.isTTY) this.bar.update(done, { text: this.text });
    else if (time - this.loggedAt >= LOG_INTERVAL_MS) this.log();
  }

  stop(): void {
    if (process.stderr.isTTY) this.bar.stop();
    else if (this.text !== "") this.log();
  }

  private log(): void {
    process.stderr.write(`${this.text}\n`);
    this.loggedAt = performance.now();
    this.text = "";
  }
}
