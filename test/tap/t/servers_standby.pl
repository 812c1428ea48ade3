# Every way to read gives the same answer on a hot standby as on its primary.
use strict;
use warnings;
use Bitemporal;
use Test::More;
use Tour;

my $primary = start_node('primary', allows_streaming => 1);
$primary->backup('backup');
my $standby = PostgreSQL::Test::Cluster->new('standby');
$standby->init_from_backup($primary, 'backup', has_streaming => 1);
$standby->start;

$primary->safe_psql('postgres', Tour::objects('public'));
$primary->wait_for_catchup($standby);
my $expected = $primary->safe_psql('postgres', Tour::questions('public'));
cmp_ok($expected =~ tr/\n//, '>', 50, 'the tour has answers');
is($standby->safe_psql('postgres', Tour::questions('public')), $expected, 'the standby gives the same');

done_testing();
