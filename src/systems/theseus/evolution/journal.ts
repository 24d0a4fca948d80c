// What a case study's journal shows. The guest writes down what it did; only these rules say whether that was right.

const LINE = /^(update|[a-d])([<>=?+-])(\d{1,9})$/;
const WORKERS = ["a", "b", "c", "d"];
/** A send can return, and be written down, this many messages before the receiver of a rendezvous writes one down. */
const RENDEZVOUS_LEAD = 2;
/** The turns that each task's priority earns it, as scheduler_transfer sets them. */
const PRIORITIES = { a: 1, b: 2, c: 4 };
const EQUAL_TURNS = { a: 1, b: 1, c: 1 };
/** A task that is preempted in its turn loses the rest of it, and the first and last rounds are cut short. */
const SHARE_TOLERANCE = 0.06;

interface Line {
  worker: string;
  verb: string;
  count: number;
}

export interface Journal {
  lines: Line[];
  /** Those from before the update began, and from after it had succeeded. */
  before: Line[];
  after: Line[];
  isUpdated: boolean;
  isGarbled: boolean;
}

/** How often the task of a name has started again. */
type Restarts = (task: string) => number;

export function readJournal(bytes: Uint8Array): Journal {
  const texts = Buffer.from(bytes).toString("latin1").split("\n");
  const unfinished = texts.pop();
  const lines: Line[] = [];
  for (const text of texts) {
    const match = LINE.exec(text);
    if (match !== null) lines.push({ worker: match[1], verb: match[2], count: Number(match[3]) });
  }
  const begun = lines.findIndex(({ worker }) => worker === "update");
  const ended = lines.findIndex(({ verb }) => verb === "+");
  return {
    lines,
    before: begun < 0 ? lines : lines.slice(0, begun),
    after: ended < 0 ? [] : lines.slice(ended + 1),
    isUpdated: ended >= 0,
    isGarbled: unfinished !== "" || lines.length !== texts.length,
  };
}

export function countsOf(lines: readonly Line[], worker: string, verb: string): number[] {
  return lines.filter((line) => line.worker === worker && line.verb === verb).map(({ count }) => count);
}

/** The counts must run from 0 up. Each restart excuses one step that is lost or taken twice. */
function sequenceDefect(what: string, counts: readonly number[], restarts: number): string | null {
  if (counts.length === 0) return `there is no ${what}`;
  let [previous, slips] = [-1, 0];
  for (const count of counts) {
    slips += Math.abs(count - previous - 1);
    if (count < previous || slips > restarts)
      return previous < 0 ? `${what} ${count} came first` : `${what} ${count} came after ${previous}`;
    previous = count;
  }
  return null;
}

function firstDefect(defects: readonly (string | null)[]): string | null {
  return defects.find((defect) => defect !== null) ?? null;
}

export function messageDefect({ lines }: Journal, restarts: Restarts): string | null {
  return firstDefect(
    WORKERS.map((sender) => {
      const excused = restarts(sender) + restarts(`from ${"cd".includes(sender) ? "cd" : sender}`);
      const [sent, received] = [countsOf(lines, sender, ">"), countsOf(lines, sender, "<")];
      const isComplete = Math.abs((sent.at(-1) ?? -1) - (received.at(-1) ?? -1)) <= excused;
      return (
        sequenceDefect(`${sender}'s message`, received, excused) ??
        (isComplete
          ? null
          : `${sender} sent up to ${sent.at(-1)}, and ${received.at(-1)} was the last to arrive`)
      );
    }),
  );
}

/** After each line, the most messages that any sender is ahead of its receiver. */
export function leadsOf(lines: readonly Line[]): number[] {
  const leads = new Map(WORKERS.map((sender) => [sender, 0]));
  return lines.map(({ worker, verb }) => {
    const lead = leads.get(worker);
    if (lead !== undefined) leads.set(worker, lead + (verb === ">" ? 1 : -1));
    return Math.max(...leads.values());
  });
}

export function bufferingDefect({ lines, before, after }: Journal): string | null {
  const leads = leadsOf(lines);
  if (leads.slice(0, before.length).some((lead) => lead > RENDEZVOUS_LEAD))
    return "a sender ran ahead before the update";
  const isBuffered = leads.slice(lines.length - after.length).some((lead) => lead > RENDEZVOUS_LEAD);
  return isBuffered ? null : "no sender ran ahead after the update";
}

export function turnDefect({ lines }: Journal, restarts: Restarts): string | null {
  return firstDefect(
    WORKERS.map((task) => sequenceDefect(`${task}'s turn`, countsOf(lines, task, "="), restarts(task))),
  );
}

/** The fractions of the turns that a, b and c had. */
export function sharesOf(lines: readonly Line[]): number[] {
  const turns = Object.keys(PRIORITIES).map((task) => countsOf(lines, task, "=").length);
  const total = turns.reduce((sum, count) => sum + count);
  return turns.map((count) => count / Math.max(1, total));
}

function shareDefect(when: string, lines: readonly Line[], weights: Record<string, number>): string | null {
  const total = Object.values(weights).reduce((sum, weight) => sum + weight);
  const shares = sharesOf(lines);
  if (
    Object.values(weights).every((weight, task) => Math.abs(shares[task] - weight / total) <= SHARE_TOLERANCE)
  )
    return null;
  const found = shares.map((share) => Math.round(100 * share)).join(":");
  return `${when} the update the turns went ${found}, not ${Object.values(weights).join(":")}`;
}

export function priorityDefect({ before, after }: Journal): string | null {
  return shareDefect("before", before, EQUAL_TURNS) ?? shareDefect("after", after, PRIORITIES);
}
