import { Client } from '@modelcontextprotocol/sdk/client/index.js';
import { StdioClientTransport } from '@modelcontextprotocol/sdk/client/stdio.js';
import { BIN } from '../checkout.js';
import { bare, type Surface } from '../schema.js';

/** The tools that `sonic mcp` lists. */
export async function mcpSurface(home: string): Promise<Surface> {
  const client = new Client({ name: 'test', version: '0' });
  const env = { SONIC_HOME: home };
  await client.connect(new StdioClientTransport({ command: process.execPath, args: [BIN, 'mcp'], env }));
  try {
    const { tools } = await client.listTools();
    return Object.fromEntries(
      tools.map(({ name, inputSchema, outputSchema }) => [
        name,
        { input: bare(inputSchema), output: outputSchema && bare(outputSchema) },
      ]),
    );
  } finally {
    await client.close();
  }
}
