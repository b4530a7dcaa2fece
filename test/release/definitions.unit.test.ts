import { describe, expect, it } from 'vitest';
import { breaksSince, RELEASES } from './releases.js';
import { environmentSurface } from './surfaces/environment.js';
import { settingsSurface } from './surfaces/settings.js';
import { workflowsSurface } from './surfaces/workflows.js';

describe.each(RELEASES)('since release %s', (release) => {
  it('keeps every setting, with its type, bounds and default', () => {
    expect(breaksSince(release, 'settings', settingsSurface())).toEqual([]);
  });

  it('reads every environment variable', () => {
    expect(breaksSince(release, 'environment', environmentSurface())).toEqual([]);
  });

  it('keeps every workflow type, and takes the same inputs', () => {
    expect(breaksSince(release, 'workflows', workflowsSurface())).toEqual([]);
  });
});
