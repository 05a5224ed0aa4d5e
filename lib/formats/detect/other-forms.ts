import { InputError } from '@/lib/document/io/load';
import { isTable } from '@/lib/document/table';

// Recognises ways of declaring a topology that Warren does not import, so that the error can name the form and
// say what to do. Most of them are programs, whose topology is known only once they have run.

const READ_THE_BROKER =
  'then import from that broker: choose "From a live broker" in the page, or run "warren convert --broker amqp://HOST --to warren". ' +
  'You can also import the file that "rabbitmqctl export_definitions definitions.json" writes.';

/** The text is in a form that Warren knows but does not read. The message says what to do instead. */
export class OtherFormError extends InputError {}

export interface OtherForm {
  /** Completes "It is …". */
  name: string;
  /** The text must match all of these. */
  signs: RegExp[];
  advice: string;
}

const onBroker = (action: string): string => `${action} against a test broker, ${READ_THE_BROKER}`;

const START_APPLICATION = onBroker('Start the application');

const SHELL_COMMAND =
  /\brabbitmqadmin\b.{0,300}\bdeclare\b|\brabbitmqctl\b.{0,300}\b(?:add_vhost|set_policy|set_parameter)\b|\bcurl\b[^]{0,400}?\/api\/(?:queues|exchanges|bindings)\//;
/** The first line that is not a comment does not start as YAML does. */
const NO_LEADING_KEY = /^(?!(?:#.*\n|\n)*(?:---|(?:- )?[\w.-]+:\s))/;

const rascal: OtherForm = {
  name: 'a Rascal configuration',
  signs: [
    /\bvhosts["']? *: *(?:\{|\n\s+["']?[\w/])/,
    /\b(?:publications|subscriptions|connections?)["']? *:|rascal|\bmodule\.exports\b|^export +(?:default|const)\b/m,
  ],
  advice: START_APPLICATION,
};

/** Commands inside another file, such as a Job, a Compose file or a chart's init script. */
export const shellCommands: OtherForm = {
  name: 'a shell script inside a YAML file',
  signs: [SHELL_COMMAND],
  advice: onBroker('Run it'),
};

/** A form that can contain another comes before it: a playbook can run shell commands, for example. */
const forms: OtherForm[] = [
  {
    name: 'Terraform configuration',
    signs: [
      /^[ \t]*(?:(?:resource|data) +"[\w-]+" +"|(?:provider|module|variable) +"[\w-]+" *\{|terraform *\{)|"terraform_version" *:|"resource" *: *\{\s*"rabbitmq_/m,
    ],
    advice: onBroker('Run "terraform apply"'),
  },
  {
    name: 'an Ansible playbook or role',
    signs: [
      /^[ \t]*(?:- +)?(?:community\.rabbitmq\.\w+|ansible\.builtin\.\w+|rabbitmq_(?:queue|exchange|binding|vhost|policy|policie)s?) *:|^- +hosts *:/m,
    ],
    advice: onBroker('Run "ansible-playbook"'),
  },
  {
    name: 'Spring Cloud Stream configuration',
    signs: [
      /^[ \t]*spring\.cloud\.stream\b|\bcloud(?:\.stream *:| *:\s[^]{0,2000}?\sstream *:)/m,
      /\bspring\b/,
    ],
    advice: START_APPLICATION,
  },
  {
    name: 'Java configuration or code',
    signs: [
      /^import +(?:static +)?(?:org\.springframework|com\.rabbitmq)\.|^[ \t]*@(?:Bean|Configuration|RabbitListener)\b|\b(?:Queue|Exchange|Binding)Builder\s*\.|\.(?:queue|exchange)Declare\(/m,
    ],
    advice: START_APPLICATION,
  },
  rascal,
  { ...shellCommands, name: 'a shell script', signs: [/^#!.*\b(?:ba|z|da|k)?sh\b/] },
  { ...shellCommands, name: 'a shell script', signs: [SHELL_COMMAND, NO_LEADING_KEY] },
  shellCommands,
];

/** The signs are near the start of any real file, and searching all of a very large one would be slow. */
const SEARCHED_CHARACTERS = 1_000_000;

export function findOtherForm(text: string): OtherForm | undefined {
  const start = text.slice(0, SEARCHED_CHARACTERS);
  return forms.find(({ signs }) => signs.every((sign) => sign.test(start)));
}

export function describeOtherForm({ name, advice }: OtherForm): string {
  return `It is ${name}, which Warren does not read. ${advice}`;
}

/** Rascal has the same top-level key as definitions, but its vhosts are an object by name, and not a list. */
export function findRascal(value: unknown): OtherForm | undefined {
  const vhosts = isTable(value) && isTable(value.vhosts) ? Object.values(value.vhosts) : [];
  return vhosts.length > 0 && vhosts.every(isTable) ? rascal : undefined;
}

const HELM_ACTION =
  /\{\{-? *(?:\.[A-Z]|\$[\w.]|\/\*|(?:if|range|with|include|template|tpl|toYaml|toJson|printf|default|required|quote) )/;
const JINJA_TAG = /\{%-? *(?:if|for|set|include)\b|: *\{\{ *[a-z_][\w.]* *(?:\||\}\})/;

export function hasHelmAction(text: string): boolean {
  return HELM_ACTION.test(text);
}

export const RENDER_WITH_HELM = 'Render it with "helm template", and import the output.';

/** Says how to render the text, if it is a template. */
export function describeTemplate(text: string): string | undefined {
  if (hasHelmAction(text))
    return `It is a Helm template whose {{ … }} parts are not filled in. ${RENDER_WITH_HELM}`;
  return JINJA_TAG.test(text)
    ? 'It is a Jinja template, as Ansible uses, whose {{ … }} parts are not filled in. Import the file that it renders.'
    : undefined;
}
