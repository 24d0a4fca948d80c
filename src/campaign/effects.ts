// No setting may pass for one that has an effect. One that changes no fault is refused. It earns only a warning
// where a refusal would break a stored campaign, or where a flag has replaced the kinds that it was written for.
import { isDeepStrictEqual } from "node:util";
import { BITS_OF_KIND, changesRegister } from "../injector/corruption.js";
import { type CampaignSettings, type FaultKind, kindsOf } from "../results/settings.js";
import { defaultSettings } from "./defaults.js";
import type { CampaignKeys } from "./keys.js";
import type { LayeredKeys } from "./layered-keys.js";

interface Finding {
  key: keyof CampaignKeys;
  problem: string;
  /** Whether it has some effect, or version 0.1 gave right answers with it. */
  isTolerated: boolean;
}

interface Rule {
  key: keyof CampaignKeys;
  field: keyof CampaignSettings;
  /** The kinds whose drawing it changes; all by default. */
  concerns?: (kind: FaultKind) => boolean;
  /** Whether version 0.1 accepted it. */
  isOld?: true;
}

const only =
  (wanted: FaultKind) =>
  (kind: FaultKind): boolean =>
    kind === wanted;
const hasAddress = (kind: FaultKind): boolean => !changesRegister(kind);

const RULES: readonly Rule[] = [
  { key: "kinds", field: "kinds", isOld: true },
  { key: "seed", field: "seed", isOld: true },
  { key: "time", field: "time", isOld: true },
  { key: "cells", field: "cells", isOld: true },
  { key: "symbols", field: "symbols", isOld: true },
  { key: "exclude-cells", field: "excludeCells" },
  { key: "exclude-symbols", field: "excludeSymbols" },
  { key: "addresses", field: "addresses", concerns: hasAddress, isOld: true },
  { key: "regions", field: "regions", concerns: hasAddress, isOld: true },
  { key: "skip", field: "skip", concerns: only("skip"), isOld: true },
  { key: "burst-bits", field: "burstBits", concerns: only("burst"), isOld: true },
  { key: "word-bytes", field: "wordBytes", concerns: only("word") },
  { key: "word-align", field: "wordAlign", concerns: only("word") },
  { key: "bits", field: "bits", concerns: (kind) => kind in BITS_OF_KIND },
  { key: "registers", field: "registers", concerns: only("register-flip") },
];

function inList({ key, isOld }: Rule, kinds: FaultKind[]): Omit<Finding, "key"> | null {
  if (key === "word-bytes" && kinds.includes("word")) return null;
  return {
    problem: "this has no effect on a list, whose faults say it all themselves.",
    isTolerated: isOld === true,
  };
}

function inSweep({ key }: Rule, { kinds }: CampaignSettings): Omit<Finding, "key"> | null {
  if (key === "seed" && kinds.word === undefined)
    return {
      problem: "this has no effect on a sweep without words, which draws nothing.",
      isTolerated: true,
    };
  if (key === "kinds" && new Set(Object.values(kinds)).size > 1)
    return {
      problem: "the weights have no effect on a sweep, which takes every fault once.",
      isTolerated: true,
    };
  return null;
}

function amongKinds({ key, concerns, isOld }: Rule, settings: CampaignSettings): Omit<Finding, "key"> | null {
  const kinds = kindsOf(settings);
  const others = kinds.filter((kind) => concerns?.(kind) === false);
  const isIdle = others.length === kinds.length;
  if (concerns === hasAddress && others.length > 0) {
    const admitsRegisters =
      key === "regions" && settings.regions.some((name) => name === "other" || name === "text");
    return {
      problem: `this has no effect on ${others.join(" or ")}, which only cells, symbols, registers, bits and time narrow.`,
      isTolerated: !isIdle || admitsRegisters,
    };
  }
  if (isIdle)
    return { problem: `this has no effect on ${others.join(" or ")}.`, isTolerated: isOld === true };
  const unused = settings.bits.filter((bit) => !kinds.some((kind) => BITS_OF_KIND[kind]?.includes(bit)));
  if (key !== "bits" || unused.length === 0) return null;
  const having = kinds.filter((kind) => kind in BITS_OF_KIND).join(" or ");
  return {
    problem: `no ${having} has a bit ${unused[0]}. A byte has 0 to 7, a register 0 to 63, and the flags ${BITS_OF_KIND["flag-flip"]?.join(", ")}.`,
    isTolerated: false,
  };
}

function findings(settings: CampaignSettings): Finding[] {
  const defaults = defaultSettings(settings.system);
  const { mode } = settings.plan;
  const isSet = ({ key, field }: Rule): boolean =>
    !isDeepStrictEqual(settings[field], defaults[field]) &&
    !(key === "regions" && defaults.regions.every((region) => settings.regions.includes(region)));
  return RULES.filter(isSet).flatMap((rule) => {
    const found =
      mode === "list"
        ? inList(rule, kindsOf(settings))
        : ((mode === "sweep" ? inSweep(rule, settings) : null) ?? amongKinds(rule, settings));
    return found === null ? [] : [{ key: rule.key, ...found }];
  });
}

/** Throws, or gives the warnings. */
export function checkEffects(layers: LayeredKeys, settings: CampaignSettings): string[] {
  const chosenAt = Math.max(0, layers.rankOf("kinds"), layers.rankOf("list"));
  return findings(settings).map(({ key, problem, isTolerated }) => {
    if (!isTolerated && layers.rankOf(key) >= chosenAt) layers.fail(key, [], problem);
    return `Warning: ${layers.sourceOf(key).locate([key])}: ${problem}`;
  });
}
