/* Arguments, a file that is read twice, one that is missing, and the standard input. */
#include <ctype.h>
#include <errno.h>
#include <stdio.h>
#include <string.h>

int main(int count, char **arguments) {
    for (int i = 1; i < count; i++) printf("argument [%s]\n", arguments[i]);
    if (!fopen("missing.txt", "r")) printf("missing: %s\n", strerror(errno));

    FILE *file = fopen(arguments[1], "r");
    char name[16], tail[12] = {0};
    double amount, total = 0;
    int rows = 0;
    for (; fscanf(file, "%15s %lf", name, &amount) == 2; rows++) total += amount;
    printf("%d rows, total %.3f, last %s, %ld bytes\n", rows, total, name, ftell(file));
    fseek(file, -11, SEEK_END);
    printf("%zu bytes: %s", fread(tail, 1, sizeof tail, file), tail);
    rewind(file);
    printf("first: %s", fgets(name, sizeof name, file));
    fclose(file);

    for (int letter; (letter = getchar()) != EOF;) putchar(toupper(letter));
    fputs("this is not output\n", stderr);
    return 0;
}
