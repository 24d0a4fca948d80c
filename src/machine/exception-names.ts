const MNEMONICS = "#DE #DB NMI #BP #OF #BR #UD #NM #DF - #TS #NP #SS #GP #PF - #MF - - #XM".split(" ");

/** As the Intel SDM abbreviates it. */
export function exceptionName(vector: number): string {
  const mnemonic = MNEMONICS.at(vector) ?? "-";
  return mnemonic === "-" ? "an unexpected interrupt" : mnemonic;
}
