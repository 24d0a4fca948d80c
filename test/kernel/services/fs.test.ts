import { beforeAll, describe, expect, it } from "vitest";
import { casesOf } from "./cases.js";

describe("the file system", () => {
  let seen: Record<string, string>;
  beforeAll(() => void (seen = casesOf("fs_cases")()));

  it("overwrites in place, and reads a gap as zeros", () => expect(seen.gap).toBe("hELlo...x"));

  it("reads nothing past a file's end", () => expect(seen["past the end"]).toBe(""));

  it("keeps a file's contents when it outgrows its pages", () => {
    expect(seen).toMatchObject({ grown: "...border", kept: "hELlo...x..." });
  });

  it("names the cause and the path of each refusal", () => {
    expect(seen).toMatchObject({
      twice: "the name is taken: /a/b",
      "no parent": "no such directory: /a/c/",
      "through a file": "no such directory: /a/b/f/",
      nameless: "the path has no name: /",
      "on to a name": "the name is taken: /a/b",
    });
  });

  it("moves a file between directories", () => {
    expect(seen).toMatchObject({ "moved to": "b;g;", "moved from": "" });
  });

  it("keeps an open file readable after its directory is removed", () => {
    expect(seen).toMatchObject({ removed: "no such directory: /a/", "still open": "border" });
  });

  it("frees all of a removed tree's memory", () => expect(seen.leaked).toBe("0"));
});
