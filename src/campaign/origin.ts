// A result folder's rows can be continued or repeated only by the version that wrote them.
import { type Manifest, RESULT_FORMAT_VERSION } from "../results/manifest.js";
import { InputError } from "../support/errors.js";
import { toolVersion } from "../support/version.js";

/** The refusal for a folder that this build cannot run, for the reason that `why` gives. */
export function foreignFolder(folder: string, manifest: Manifest, why: string): InputError {
  const advice =
    manifest.toolVersion === toolVersion()
      ? `Use the build of theseus-fi ${manifest.toolVersion} that ran it.`
      : `Install theseus-fi ${manifest.toolVersion} for that; this is ${toolVersion()}.`;
  return new InputError(
    `${folder} ${why}. ${advice} report and compare still read the folder, and its campaign.json serves as a campaign file.`,
  );
}

/** Another format has other columns and other rules. `action` completes "cannot …". */
export function checkFormat(folder: string, manifest: Manifest, action: string): void {
  if (manifest.formatVersion !== RESULT_FORMAT_VERSION)
    throw foreignFolder(
      folder,
      manifest,
      `was made with another kernel and other rules, so this version cannot ${action}`,
    );
}
