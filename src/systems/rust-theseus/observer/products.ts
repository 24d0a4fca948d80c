// What each workload must have made. The guest's own verdict plays no part.
import { createHash } from "node:crypto";
import { streamDefect } from "../../compiled/message-order.js";
import type { Judgement } from "../../theseus/observer/products.js";

/** As in examples/rust-theseus. A run without a fault is checked too, so the two cannot drift apart unseen. */
const MESSAGES = 40;

/** `product` has a character for each byte, and is null if the workload handed over none that could be read. */
export function judgeProduct(
  workload: string,
  product: string | null,
  restartsOf: (task: string) => number,
): Judgement {
  if (product === null) return { result: "", defect: "the workload handed over no product" };
  if (workload.endsWith("-itc")) {
    const restarts = { sender: restartsOf("sender"), receiver: restartsOf("receiver") };
    return { result: "", defect: streamDefect(product, MESSAGES, restarts) };
  }
  const isPicture = workload === "graphics";
  return { result: isPicture ? createHash("sha1").update(product).digest("hex") : product, defect: null };
}
