import { beforeAll, describe, expect, it } from "vitest";
import { casesOf } from "./cases.js";

const [IDLE, WAITING_FOR_RECEIVER, WAITING_FOR_SENDER, RECEIVER_FINISHED_FIRST] = [0, 1, 2, 3];
const NUMBERS = Array.from({ length: 40 }, (_, index) => index);
// The watchdog is never armed. It serves to kill a sleeping task.
const run = casesOf("channel_cases", "watchdog");
const runWithResets = casesOf("channel_cases", "reset-channels");

describe.each([1, 4])("on %i CPUs", (cpus) => {
  let seen: Record<string, string>;
  beforeAll(() => void (seen = run(cpus)));

  describe("the rendezvous channel", () => {
    it("holds a sender until a receiver comes, and then frees both tokens", () => {
      expect(seen).toMatchObject({
        "sender waits": `${WAITING_FOR_RECEIVER} taken free`,
        "from a waiting sender": "hello",
        "after the sender": `${IDLE} free free`,
      });
    });

    it("holds a receiver until a sender comes, and then frees both tokens", () => {
      expect(seen).toMatchObject({
        "receiver waits": `${WAITING_FOR_SENDER} free taken`,
        "to a waiting receiver": "7",
        "after the receiver": `${IDLE} free free`,
      });
    });

    it("leaves an impossible state as it is, gives the token back and fails", () => {
      expect(seen).toMatchObject({
        "impossible send": "0",
        "impossible receive": "none",
        "left as it was": `${RECEIVER_FINISHED_FIRST} free free`,
      });
    });

    it("heals itself, and loses the message, if a false state also drops a waiting sender's guard", () => {
      expect(seen).toMatchObject({
        "send under a replaced state": "1",
        "after the replacement": `${IDLE} free free`,
      });
    });

    it("with reset-channels, takes a token back from a dead task after a time-out", () => {
      expect(runWithResets(cpus)).toMatchObject({
        "before the time-out": `${IDLE} taken free`,
        "after the time-out": "hello",
      });
    });

    it("keeps the token and the state of a sender that is unwound in its sleep", () => {
      expect(seen).toMatchObject({
        "killed sender returned": "0",
        "after the kill": `${WAITING_FOR_RECEIVER} taken free`,
      });
    });

    it("fails a sleeping send when it closes", () => expect(seen["send while closing"]).toBe("0"));

    it("delivers each message of two senders once", () => {
      const arrived = seen["two senders"].split(" ").map(Number);
      expect(arrived.sort((a, b) => a - b)).toEqual(NUMBERS.flatMap((index) => [index, index]));
    });
  });

  describe("the buffered channel", () => {
    it("has nothing to give while it is empty", () => expect(seen["empty buffer"]).toBe("none"));

    it("lets a sender run 16 messages ahead, and no more", () => {
      expect(seen).toMatchObject({ "sent ahead": "16", "sent until closed": String(NUMBERS.length + 16) });
    });

    it("delivers in order", () => expect(seen.buffered).toBe(NUMBERS.join(" ")));

    it("delivers each message of two senders once", () => {
      const arrived = seen["two buffered senders"].split(" ").map(Number);
      expect(arrived.sort((a, b) => a - b)).toEqual(NUMBERS.flatMap((index) => [index, index]));
    });

    it("delivers nothing past a place that was claimed and never filled", () => {
      expect(seen["behind an abandoned place"]).toBe("none");
    });

    it("fails a receive once it is closed", () => expect(seen["closed buffer"]).toBe("none"));
  });
});
