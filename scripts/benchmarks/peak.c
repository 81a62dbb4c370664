// Runs a command, and prints its peak resident memory in KiB. A process inherits the peak of the one that
// started it, so that one has to be as small as this.
#include <stdio.h>
#include <sys/resource.h>
#include <sys/wait.h>
#include <unistd.h>

int main(int count, char **words) {
  if (count > 1 && fork() == 0) {
    execvp(words[1], words + 1);
    _exit(127);
  }
  int status;
  struct rusage usage;
  if (wait3(&status, 0, &usage) < 0) return 1;
  printf("\n%ld", usage.ru_maxrss);
  return status != 0;
}
