import type { Exported } from '../types';
import { lines, paragraphs } from './layout';
import type { ProgramModel } from './model';

export interface Project {
  /** The software that the user must install. */
  requirements: string;
  /** The commands that build the program, followed by the command that starts it. */
  commands: string[];
  /** What the program does when it loses its connection. By default the README says that it exits. */
  recovery?: string;
  ignored: string[];
  /**
   * Each file's path and text, or `false` to omit the file. The topology, the producers and the consumers
   * must come first.
   */
  files: [path: string, text: string | false][];
}

/** Escapes text so that Markdown shows it literally, on one line. */
const escapeMarkdown = (text: string): string =>
  text
    .replace(/[\s\p{C}]+/gu, ' ')
    .trim()
    .replace(/[\\`*_[\]<>#&~$]|^[-+]/g, '\\$&');

const EXITS = 'If it loses its connection it exits with code 1, for a supervisor to start it again.';

function readme(program: ProgramModel, project: Project): string {
  const { title, description, rabbitmq, vhost, leftOut, errors } = program;
  const { requirements, commands, recovery = EXITS, files } = project;
  const [topology, producers, consumers] = files.map(([path]) => `\`${path}\``);
  const start = `AMQP_URL=amqp://guest:guest@localhost:5672 ${commands.at(-1)}`;
  return paragraphs(
    `# ${escapeMarkdown(title)}`,
    escapeMarkdown(description),
    `Exported from Warren. It needs ${requirements}, and is meant for RabbitMQ ${rabbitmq}.`,
    lines('```sh', commands.slice(0, -1), start, '```'),
    lines(
      '`AMQP_URL` is the broker: by default the one on this machine. With `amqps://` its certificate is checked.',
      `If the address names no vhost, the program uses "${escapeMarkdown(vhost)}", which must exist.`,
    ),
    lines(
      'The program declares the topology, starts the consumers and then the producers, which send at their rate',
      'until they reach their count, if they have one. It waits for the broker to confirm each message, and acks',
      'each one that it gets once it is handled. It ends by itself if it has no consumers and its producers are',
      'done. On Ctrl-C or SIGTERM it finishes the messages that it is handling, and leaves the rest in their queues.',
      recovery,
    ),
    lines(
      `- ${topology}: the exchanges, queues and bindings.`,
      `- ${producers}: the messages that are sent.`,
      `- ${consumers}: what is done with each message. Your own code goes here.`,
    ),
    errors.length > 0 && ['## Fix these first', lines(errors.map((error) => `- ${escapeMarkdown(error)}`))],
    leftOut.length > 0 && ['## Left out', lines(leftOut.map((note) => `- ${escapeMarkdown(note)}`))],
  );
}

/** Adds the README and the .gitignore to a project's files. */
export function exportProject(program: ProgramModel, project: Project): Exported {
  const all: Project['files'] = [
    ...project.files,
    ['README.md', readme(program, project)],
    ['.gitignore', lines(project.ignored)],
  ];
  const files = all.flatMap(([path, text]) => (text === false ? [] : { path, text: `${text.trim()}\n` }));
  return { files, leftOut: program.leftOut };
}
