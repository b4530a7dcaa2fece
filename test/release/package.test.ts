import { describe, expect, it } from 'vitest';
import { tempDir } from '../support/temp.js';
import { breaksSince, RELEASES } from './releases.js';
import { commandsSurface } from './surfaces/commands.js';
import { exportsSurface } from './surfaces/exports.js';
import { mcpSurface } from './surfaces/mcp.js';
import { typesSurface } from './surfaces/types.js';

describe.each(RELEASES)('since release %s, the built package', { timeout: 60_000 }, (release) => {
  it('exports the same values, and its errors extend the same classes', () => {
    expect(breaksSince(release, 'exports', exportsSurface())).toEqual([]);
  });

  it('keeps the type of every export', () => {
    expect(breaksSince(release, 'types', typesSurface())).toEqual([]);
  });

  it('keeps every command, with its arguments, flags, choices and defaults', () => {
    expect(breaksSince(release, 'commands', commandsSurface())).toEqual([]);
  });

  it('keeps every MCP tool, with its input and output', async () => {
    expect(breaksSince(release, 'mcp', await mcpSurface(tempDir()))).toEqual([]);
  });
});
