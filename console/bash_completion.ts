/**
 * Shell code to follow Cliffy's completion script for a program. Bash splits `migrations:u` into
 * three words, so this joins them for Cliffy's function and trims its answers to the last part.
 */
export function completeAcrossColons(program: string): string {
  const complete = `_${program.replace(/[^a-zA-Z0-9]/g, "_")}`;
  return `
eval "${complete}_joined$(declare -f ${complete} | sed '1s/.*/()/')"
${complete}() {
  local -a joined=("\${COMP_WORDS[0]}")
  local index typed
  for ((index = 1; index <= COMP_CWORD; index++)); do
    if [[ \${COMP_WORDS[index]} == : || \${COMP_WORDS[index - 1]} == : ]]; then
      joined[\${#joined[@]} - 1]+=\${COMP_WORDS[index]}
      typed=\${joined[\${#joined[@]} - 1]%:*}:
    else
      joined+=("\${COMP_WORDS[index]}")
      typed=
    fi
  done
  local COMP_WORDS=("\${joined[@]}") COMP_CWORD=$((\${#joined[@]} - 1))
  ${complete}_joined "$@"
  COMPREPLY=("\${COMPREPLY[@]#"$typed"}")
}`;
}
