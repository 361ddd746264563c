/* Linked only into a program without a main, as STAMP's simulator builds are. */

void mainX(int argc, const char **argv, const char **envp);

int main(int argc, const char **argv, const char **envp)
{
    mainX(argc, argv, envp);
    return 0;
}
