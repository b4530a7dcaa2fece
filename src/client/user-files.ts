// A user's own files, read and written as the rest of Sonic does. For the project's front ends; not part of the API.
export { readManifest } from '../library/batch/manifest.js';
export { writeAtomically } from '../library/files.js';
export { readTextFile } from '../library/text-file.js';
