import { defectOf, type Evidence, verdict, type Verdict } from "../../injector/evidence.js";
import { hangVerdict } from "../compiled/hang.js";
import type { MicrokernelObservation } from "./observer.js";

/** The microkernel has no unwinder and reloads nothing, so it fails only by a wrong output, a crash or a hang. */
export function judge(run: Evidence<MicrokernelObservation>): Verdict {
  if (run.end === "unsupported") return verdict("unsupported", "", run.finalState.note);
  if (run.end !== "completed") return hangVerdict(run);
  const defect = defectOf(run);
  const firstSign = run.events.at(0);
  if (firstSign === undefined)
    return verdict(defect === null ? "masked" : "silent-corruption", "", defect ?? "");
  if (defect !== null) return verdict("wrong-output", "without-reload", defect);
  const hasRestarted = run.events.some(({ kind }) => kind === "restart");
  return verdict("restart-task", hasRestarted ? "restarted" : "unwound", firstSign.note);
}
