import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { streamDefect } from "../../../src/systems/compiled/message-order.js";

function defectOf(indexes: (number | string)[], sender = 0, receiver = 0, count = indexes.length) {
  return streamDefect(indexes.map((index) => `message ${index}\n`).join(""), count, { sender, receiver });
}

describe("the order of messages", () => {
  it("allows one return to 0 for each restart of the sender, and no more", () => {
    const runLengths = fc.array(fc.integer({ min: 1, max: 6 }), { minLength: 2, maxLength: 5 });
    fc.assert(
      fc.property(runLengths, (lengths) => {
        const stream = lengths.flatMap((length) => [...Array(length).keys()]);
        expect(defectOf(stream, lengths.length - 1)).toBeNull();
        expect(defectOf(stream, lengths.length - 2)).toMatch(/^message 0 came after/);
      }),
      { seed: 1 },
    );
  });

  it("lets only a restarted receiver join in mid-stream", () => {
    expect(defectOf([7, 8, 9], 0, 1)).toBeNull();
    expect(defectOf([7, 8, 9], 3, 0)).toBe("message 7 came first");
  });

  it("never excuses a lost, repeated, garbled or missing message", () => {
    expect(defectOf([0, 1, 3], 9, 9)).toBe("message 3 came after 1");
    expect(defectOf([0, 1, 1], 9, 9)).toBe("message 1 came after 1");
    expect(defectOf([0, "01", 2], 9, 9)).toBe("arrival 2 is garbled");
    expect(defectOf([0, 1], 9, 9, 3)).toBe("the journal does not hold 3 messages");
    expect(defectOf([0, 1, 2, 3], 9, 9, 3)).toBe("the journal does not hold 3 messages");
  });
});
