// The tiny system as the injector sees it. A worker loads this file, so it is plain JavaScript.
const [START_MARKER, END_MARKER] = [1, 2];

export function loadGuest({ image, parts, retry }) {
  const area = ({ name, start, size, region }) => ({
    start: BigInt(start),
    size,
    region,
    cell: "adder",
    symbol: name,
    inWorkingSet: true,
  });
  const observe = (target, saved = []) => {
    const events = [...saved];
    target.setBreakpoint(BigInt(retry));
    return {
      done: false,
      onMarker(value) {
        this.done = value === END_MARKER;
      },
      onBreakpoint() {
        events.push({ kind: "retry", time: target.time(), cell: "adder", note: "the two sums differ" });
        target.clearBreakpoint(BigInt(retry));
      },
      save: () => [...events],
      conclude: () => ({ events, result: String(target.register("rdx")), defect: null, heldBytes: null }),
    };
  };
  return {
    image,
    memoryBytes: 8 << 20,
    cpus: 1,
    commandLine: () => "",
    awaitStart: () => ({
      done: false,
      onMarker(value) {
        this.done = value === START_MARKER;
      },
    }),
    attach: () => ({ survey: () => ({ areas: () => parts.map(area) }), observe }),
    budget: (instructions) => 10 * instructions,
    judge({ end, events, result, goldenResult }) {
      const isRight = result === goldenResult;
      const [quiet, noticed] = isRight ? ["masked", "restart-task"] : ["silent-corruption", "wrong-output"];
      const outcome = end !== "completed" ? "hung-task" : events.length === 0 ? quiet : noticed;
      return { outcome, detail: "", evidence: events[0]?.note ?? "" };
    },
  };
}
