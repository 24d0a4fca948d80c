import { defectOf, type Evidence, verdict, type Verdict } from "../../injector/evidence.js";
import { hangVerdict } from "../compiled/hang.js";
import { completion, sentence } from "../compiled/sentences.js";
import type { MicrokernelObservation } from "./observer.js";

/** The microkernel has no unwinder and reloads nothing, so it fails only by a wrong output, a crash or a hang. */
export function judge(run: Evidence<MicrokernelObservation>): Verdict {
  if (run.end === "unsupported") return verdict("unsupported", "", sentence(run.finalState.note));
  if (run.end !== "completed") return hangVerdict(run);
  const defect = defectOf(run);
  const { events } = run;
  if (events.length === 0 && defect === null) return verdict("masked", "", "");
  const story = completion(events, defect);
  if (events.length === 0) return verdict("silent-corruption", "", story);
  if (defect !== null) return verdict("wrong-output", "without-reload", story);
  return verdict(
    "restart-task",
    events.some(({ kind }) => kind === "restart") ? "restarted" : "unwound",
    story,
  );
}
