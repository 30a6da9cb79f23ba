export async function timeCommands() {}
