// Loaded before the `sonic` command, this prints the command tree in place of running it.
import { Command } from 'commander';

/** Which of these a flag's parser takes shows its type: a count, a port, a time or a range. */
const SAMPLES = ['0', '1', '100000', '1.5', '1:30', '1m30s', '1:30-2:00', 'words'];

function parsed({ parseArg }, text, earlier) {
  try {
    return parseArg ? parseArg(text, earlier) : text;
  } catch {
    return undefined;
  }
}

function describeValue(given) {
  const taken = given.argChoices ?? SAMPLES.filter((text) => parsed(given, text) !== undefined);
  const twice = parsed(given, taken[0], ['earlier']);
  return {
    values: !given.argChoices && taken.length === SAMPLES.length ? undefined : taken,
    repeats: given.variadic || (Array.isArray(twice) && twice.includes('earlier')),
    default: given.defaultValue,
  };
}

function describeCommand(command) {
  return {
    names: [command.name(), ...command.aliases()],
    arguments: command.registeredArguments.map((one) => ({ ...describeValue(one), required: one.required })),
    flags: command.options.map((flag) => ({
      ...describeValue(flag),
      names: [flag.long, flag.short].filter(Boolean),
      required: flag.mandatory,
      standsAlone: !flag.required,
      takesValue: flag.required || flag.optional,
    })),
    defaultCommand: command._defaultCommandName,
    commands: command.commands.map(describeCommand),
  };
}

Command.prototype.parseAsync = async function () {
  console.log(JSON.stringify(describeCommand(this)));
};
