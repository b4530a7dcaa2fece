import { TestWorkflowEnvironment } from '@temporalio/testing';
import { toolPath } from '../../src/assets/tools.js';

/** Starts one Temporal server for the whole test run. Each file that uses it takes a namespace of its own. */
export async function setup(project) {
  const temporal = await TestWorkflowEnvironment.createLocal({
    server: {
      executable: { type: 'existing-path', path: await toolPath('temporal') },
      extraArgs: ['--disable-config-file', '--dynamic-config-value=frontend.enableServerVersionCheck=false'],
      log: { format: 'pretty', level: 'never' },
    },
  });
  project.provide('temporalAddress', temporal.address);
  return () => temporal.teardown();
}
