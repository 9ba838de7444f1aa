import { Argument, type Command } from 'commander';
import { withOutput } from '../../io/output.js';
import { withRevisions } from '../../klv/set.js';
import { standardSets } from '../../misb/index.js';

/** Each script asks klvdump for the candidates, and offers files too unless the word is an option or its value. */
const SCRIPTS = {
  bash: `_klvdump() {
  local IFS=$'\\n' word=\${COMP_WORDS[COMP_CWORD]}
  COMPREPLY=($(klvdump completion bash -- "\${COMP_WORDS[@]:1:COMP_CWORD}"))
  if ((COMP_CWORD == 1)) && [[ $word != -* ]]; then COMPREPLY+=($(compgen -f -- "$word")); fi
}
complete -o default -o filenames -F _klvdump klvdump
`,
  zsh: `_klvdump() {
  local -a found=(\${(f)"$(klvdump completion zsh -- "\${(@)words[2,CURRENT]}")"})
  compadd -a found
  if (( CURRENT == 2 || $#found == 0 )); then _files; fi
}
compdef _klvdump klvdump
`,
  fish: `complete -c klvdump -a '(klvdump completion fish -- (commandline -opc)[2..] (commandline -ct)"")'
`,
};

const FIELD_OPTIONS = ['--fields', '--require', '--ignore'];

export function register(program: Command): void {
  program
    .command('completion')
    .description('print the script that completes commands, options and field names')
    .addArgument(new Argument('<shell>').choices(Object.keys(SCRIPTS)))
    .argument('[word...]', 'for the scripts: the words typed, of which the last is to be completed')
    .addHelpText('after', '\nExamples:\n  source <(klvdump completion bash)\n  klvdump completion fish | source')
    .action((shell: keyof typeof SCRIPTS, words: string[]) =>
      withOutput(undefined, [], (out) => {
        if (words.length === 0) out.text(SCRIPTS[shell]);
        else
          for (const word of candidates(program, words)) if (word.startsWith(words.at(-1) ?? '')) out.text(`${word}\n`);
      }),
    );
}

function candidates(program: Command, words: string[]): string[] {
  const [before = '', word = ''] = words.length > 1 ? words.slice(-2) : ['', words[0]];
  const command = (words.length > 1 && program.commands.find((each) => each.name() === words[0])) || program;
  if (word.startsWith('-')) return [...command.options.flatMap((option) => option.long ?? []), '--help'];
  if (FIELD_OPTIONS.includes(before) || command.name() === 'fields') {
    const earlier = word.slice(0, word.lastIndexOf(',') + 1);
    return [...new Set(withRevisions(standardSets).flatMap((set) => Object.keys(set.items)))].map(
      (name) => earlier + name,
    );
  }
  if (words.length === 1) return program.commands.map((each) => each.name());
  const option = command.options.find(({ long, short }) => before === long || before === short);
  return (option ?? command.registeredArguments[0])?.argChoices ?? [];
}
