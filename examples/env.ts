// Each example imports this first, so that every module sees the settings in .env.
import { loadEnvFile } from "@opulent/framework";

loadEnvFile();
