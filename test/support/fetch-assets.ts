import { ensureAsset } from '../../src/assets/asset.js';
import { toolPath } from '../../src/assets/tools.js';
import { PERCEPTION_ASSETS } from '../../src/perception/weights/downloads.js';
import { HAS_OLD_TOOLS, oldToolFolder } from './old-tools.js';
import { testServerPath } from './test-server.js';

/** Fetches what the tests need before any test's clock starts. */
export async function setup() {
  const shown = new Set();
  const work = {
    notify: (notice) => {
      if (notice && !shown.has(notice.text)) console.error(notice.text);
      shown.add(notice?.text);
    },
  };
  await Promise.all(['ffmpeg', 'ffprobe', 'temporal'].map((tool) => toolPath(tool, work)));
  await testServerPath(work);
  if (HAS_OLD_TOOLS) for (const tool of ['ffmpeg', 'temporal'] as const) await oldToolFolder(tool, work);
  for (const asset of Object.values(PERCEPTION_ASSETS)) await ensureAsset(asset, work);
}
