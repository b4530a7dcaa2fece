// npm runs scripts in the package's folder; the user's paths are relative to where they typed the command.
process.chdir(process.env.INIT_CWD ?? '.');
await import('../dist/src/cli/main.js');
