"""Checkpoints in memory."""


class Kept(list):
    def resume(self):
        return list(self)

    def keep(self, iterate, line):
        self.append(iterate)
