import { type CampaignSettings, DEFAULT_GUEST, defaultAim } from "../results/settings.js";
import { systemNamed } from "../systems/catalog.js";

/** What a campaign file means by the keys that it leaves out. campaigns/table1.yaml spells out the same. */
export function defaultSettings(system = DEFAULT_GUEST.system): CampaignSettings {
  return {
    faults: 800_000,
    seed: "1",
    ...DEFAULT_GUEST,
    system,
    hardening: [],
    workloads: [...systemNamed(system).workloads],
    kinds: { "bit-flip": 2, word: 2, skip: 1 },
    regions: ["stack", "heap", "text", "data", "rodata"],
    cells: [],
    symbols: [],
    addresses: "working-set",
    time: { from: 0, to: 1 },
    skip: 4,
    burstBits: 4,
    budget: null,
    plan: { mode: "sample" },
    intervalWidth: null,
    shortcuts: true,
    ...defaultAim(),
    ...structuredClone(systemNamed(system).defaults),
  };
}
