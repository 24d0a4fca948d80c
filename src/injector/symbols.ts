// Finds the symbols that listed faults name.
import type { Area } from "./guest.js";
import { matchesPattern } from "./pattern.js";

/** The distinct areas that a name means: those of exactly this name, or else those that it matches as a pattern. */
function areasNamed(areas: readonly Area[], name: string, cell?: string): Area[] {
  const named = areas.filter(
    (area) => area.symbol !== "" && (cell === undefined || matchesPattern(area.cell, cell)),
  );
  const exact = named.filter(({ symbol }) => symbol === name);
  const found = exact.length > 0 ? exact : named.filter(({ symbol }) => matchesPattern(symbol, name));
  return [...new Map(found.map((area) => [area.start, area])).values()];
}

/** Answers each question once, since a list may ask it thousands of times. */
export class Symbols {
  private readonly answers = new Map<string, Area[]>();

  constructor(private readonly areas: readonly Area[]) {}

  get names(): string[] {
    return [...new Set(this.areas.map(({ symbol }) => symbol))].filter((name) => name !== "");
  }

  find(name: string, cell?: string): Area[] {
    const question = JSON.stringify([name, cell]);
    const answer = this.answers.get(question) ?? areasNamed(this.areas, name, cell);
    this.answers.set(question, answer);
    return answer;
  }

  functions(name: string): Area[] {
    return this.find(name).filter(({ region }) => region === "text");
  }
}
